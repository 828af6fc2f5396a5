vf_test(text SOURCES test_text.c LIBS core)
vf_test(job SOURCES test_job.c LIBS core)
vf_test(json SOURCES test_json.c LIBS json)

foreach(topic complex awkward input output terminal checkpoint events farm histograms manual)
  vf_script_test(cli_${topic} test_${topic}.py)
endforeach()
vf_script_test(cli_integrals test_integrals.py unsanitized) # 100 million calls
vf_script_test(cli_channels test_channels.py unsanitized)
vf_script_test(cli_hard test_hard.py slow unsanitized)
vf_script_test(cli_limits test_limits.py)
vf_script_test(cli_reported test_reported.py slow unsanitized)
vf_script_test(cli_scan test_scan.py slow)
