vf_script_test(package test_package.py docker)
vf_script_test(clone test_clone.py docker)
vf_script_test(wheel test_wheel.py docker)
set_tests_properties(package clone wheel PROPERTIES TIMEOUT 1200)
