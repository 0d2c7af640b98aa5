"""Plant to depots to customers, with shuttles between depots (Amiri Fard and Setak)."""
