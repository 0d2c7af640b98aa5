"""What all compiled code is built on. No module outside this folder imports Numba."""
