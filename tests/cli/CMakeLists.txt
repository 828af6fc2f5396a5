vf_test(text SOURCES test_text.c LIBS core)
vf_test(job SOURCES test_job.c LIBS core)
vf_test(json SOURCES test_json.c LIBS json)

foreach(topic suite input output terminal checkpoint farm manual)
  vf_script_test(cli_${topic} test_${topic}.py)
endforeach()
