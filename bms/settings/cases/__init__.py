"""What the case file of each study may say."""
