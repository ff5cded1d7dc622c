"""A synthetic case of two one-segment lines, small enough to plan many times. Line A needs a dig and an inspection."""

SETTINGS = """
[plan]
start_year = {start}
years = 5
run_out_years = 0

[targets]
low = 5e-2
high = 2e-3

[costs]
inspection_fixed = 150_000
inspection_per_km = 3_000
minor_repair = 25_000
major_repair = 70_000
leak = {{ low = 200_000, high = 4_000_000 }}
burst = {{ low = 1_500_000, high = 20_000_000 }}

[growth]
missed_defects = true

[tools.mfl]
detection = 0.999
sizing_sd_pct = 5
"""
LINES = "line,last_inspection,max_interval_years,tool\nA,2025,5,mfl\nB,2023,4,mfl\n"
SEGMENTS = (
    "segment,line,from_m,to_m,diameter_mm,wall_mm,smys_mpa,maop_mpa,impact,rate_mm_per_year,new_per_km_year\n"
    "A1,A,0,5000,508,7.9,359,6,high,0.2,0.2\nB1,B,0,4000,508,7.9,359,6,low,0.15,0.2\n"
)
DEFECTS = (
    "line,id,distance_m,depth_pct,length_mm\n"
    "A,a1,100,62,150\nA,a2,900,54,60\nA,a3,2000,49,50\nA,a4,3000,20,40\nB,b1,500,30,50\nB,b2,700,45,80\n"
)


def write_case(folder, more="", start=2027, lines=LINES, segments=SEGMENTS, defects=DEFECTS):
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text(SETTINGS.format(start=start) + more)
    for name, text in (("lines", lines), ("segments", segments), ("defects", defects)):
        (folder / f"{name}.csv").write_text(text)
    return folder
