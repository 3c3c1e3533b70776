"""What every package shares: errors, progress, safe writing and the user's folders."""
