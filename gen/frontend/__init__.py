"""From the user's files to the model of `gen.ir`."""
