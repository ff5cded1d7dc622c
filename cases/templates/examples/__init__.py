"""Example cases, and the script that makes the synthetic demo."""
