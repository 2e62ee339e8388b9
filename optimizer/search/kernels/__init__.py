"""The compiled inner loops: objectives, moves, trying a move, and annealing."""
