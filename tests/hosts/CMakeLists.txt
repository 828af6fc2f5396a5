# Hosts that are set up unlike a developer's.
vf_script_test(hosts_files test_files.py)
vf_script_test(hosts_limits test_limits.py unsanitized)
vf_script_test(hosts_compose test_compose.py)
vf_script_test(hosts_systemd test_systemd.py docker)
