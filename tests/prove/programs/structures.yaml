format: 1
program: structures.tied
