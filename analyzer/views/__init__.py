"""What front ends show: tables, trees, Info, series, statistics and search."""
