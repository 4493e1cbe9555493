"""Statistics of series: agreement, ranking, typical years and running sums."""
