format: 1
program: names.tied
