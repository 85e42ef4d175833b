"""The paper's simulation studies: its scenarios, their replicates and population errors."""
