"""The `ranslice` command. Solvers and the server are imported only by commands that run them."""
