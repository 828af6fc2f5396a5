# vf_pytest(NAME [LABEL...]): test_NAME.py, with the Python of scripts/setup where there is one.
# Python is not built with a sanitizer, so it cannot load a library that is.
function(vf_pytest name)
  add_test(NAME python_${name}
           COMMAND sh -c "PATH=\"$0:$PATH\" exec python3 -B -m pytest -q -rs \"$1\""
                   ${PROJECT_SOURCE_DIR}/build/venv/bin ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set(environment PYTHONPATH=${PROJECT_SOURCE_DIR}/python:${PROJECT_SOURCE_DIR}/tests
                  VEGASFARM_BUILD=${PROJECT_BINARY_DIR} OMP_NUM_THREADS=1)
  set_tests_properties(python_${name} PROPERTIES
                       TIMEOUT 600 LABELS "script;unsanitized;${ARGN}" ENVIRONMENT "${environment}"
                       SKIP_REGULAR_EXPRESSION "\n([0-9]+ passed, )?[0-9]+ skipped")
endfunction()

foreach(name integrate processes quick_search)
  vf_pytest(${name})
endforeach()
vf_pytest(on_farm slow)
# These need the packages of `scripts/setup ci`.
foreach(name compiled vegas manual)
  vf_pytest(${name} slow)
endforeach()
