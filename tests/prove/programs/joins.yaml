format: 1
program: joins.tied
