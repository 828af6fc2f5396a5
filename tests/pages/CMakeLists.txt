vf_test(scale SOURCES test_scale.c LIBS pages)
vf_test(report_edges SOURCES test_report_edges.c LIBS pages)
vf_script_test(report test_report.py)
vf_script_test(dashboard test_dashboard.py)
