"""The folder that `-o` names."""
