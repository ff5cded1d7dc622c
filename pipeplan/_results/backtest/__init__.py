"""The result of `backtest`: a forecast of the last run, against what that run saw."""
