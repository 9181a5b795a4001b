format: 1
program: fractions.tied
