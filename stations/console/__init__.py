"""The control room's pages: the console, the wall display, and the live feed behind them."""
