vf_script_test(package test_package.py docker)
vf_script_test(clone test_clone.py docker)
set_tests_properties(package clone PROPERTIES TIMEOUT 1200)
