"""A lab as containerlab's files, and what it takes to run them."""
