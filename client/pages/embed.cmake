# cmake -DOUTPUT=assets.c -DFILES=a.css;b.js -P embed.cmake: defines what assets.h declares.

set(code "#include \"client/pages/assets.h\"\n")
foreach(file ${FILES})
  get_filename_component(name ${file} NAME)
  string(MAKE_C_IDENTIFIER ${name} name)
  file(READ ${file} digits HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
  string(APPEND code "static const unsigned char ${name}[] = {${bytes}0};\n"
                     "const char *const asset_${name} = (const char *)${name};\n")
endforeach()
file(WRITE ${OUTPUT} "${code}")
