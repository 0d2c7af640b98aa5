"""What reports say of stock that moves between sites, for the problems that have any."""
