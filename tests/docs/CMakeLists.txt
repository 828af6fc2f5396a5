vf_script_test(docs test_docs.py unsanitized)
# Where it can have no network of its own, it uses the server's usual port.
set_tests_properties(docs PROPERTIES RESOURCE_LOCK usual_port)
vf_script_test(layout test_layout.py unsanitized)
vf_script_test(links test_links.py unsanitized)
