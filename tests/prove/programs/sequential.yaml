format: 1
program: sequential.tied
