"""From the rows of a table to their moments: missing values, weights and whitening."""
