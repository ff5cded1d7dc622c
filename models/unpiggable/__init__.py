"""Lines that no pig can pass, after Farkas and Bea (1998): defects estimated from other lines."""
