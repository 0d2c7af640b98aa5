Route #1: 2 0 4 3
Route #2: 5
Cost 533.51
