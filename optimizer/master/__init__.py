"""The master problem: one strategy for each line under the shared limits, in Pyomo and HiGHS."""
