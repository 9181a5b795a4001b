format: 1
program: warnings.tied
