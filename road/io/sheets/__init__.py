"""What is known of the samples: their sheet, their ids, the join, and their labels."""
