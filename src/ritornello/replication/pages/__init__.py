"""Pages for a browser and a git host: the reports, the scoreboard and a sweep."""
