# An import that is missing, and one that leads back here.
format: 1
imports: [absent.yaml, imports.yaml]
