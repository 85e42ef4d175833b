"""From a data set's settings to its training and test samples: public, simulated or your own."""
