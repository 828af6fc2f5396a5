set(assets common.css dashboard.css dashboard.html dashboard.js report.css report.html)
list(TRANSFORM assets PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/assets/)
add_custom_command(
  OUTPUT assets.c
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=assets.c "-DFILES=${assets}"
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${assets}
  VERBATIM)

vf_room(pages
  SOURCES
    ${CMAKE_CURRENT_BINARY_DIR}/assets.c
    axes.c
    dashboard.c
    figures_grid.c
    figures_histograms.c
    figures_iterations.c
    html.c
    metrics.c
    overview.c
    overview_json.c
    plot.c
    report.c
    scale.c
    socket.c
    tables.c
  LIBS library json integrand proto_link proto support core
       PkgConfig::JANSSON PkgConfig::MICROHTTPD PkgConfig::OPENSSL)
