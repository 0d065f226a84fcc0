"""Results for other programs: tidy CSV, Excel and Slick."""
