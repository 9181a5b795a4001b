"""Finding the weakest orderings that still prove a program."""
