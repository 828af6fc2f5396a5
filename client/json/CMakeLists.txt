vf_room(json
  SOURCES
    document.c
    farm_json.c
    job_file.c
    places.c
    result_json.c
    syntax.c
    text_file.c
  LIBS integrand core support PkgConfig::JANSSON)
