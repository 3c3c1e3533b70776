"""What every package shares: errors, progress, wording, safe writing and the user's folders."""
