"""What several studies use: meters, design days, judged runs and their results."""
