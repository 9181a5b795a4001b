format: 1
program: loop.tied
