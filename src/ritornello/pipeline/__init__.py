"""Parameters, notebook runs, reports and the scoreboard."""
