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
    report/axes.c
    dashboard/dashboard.c
    report/figures_channels.c
    report/figures_grid.c
    report/figures_histograms.c
    report/figures_iterations.c
    html.c
    dashboard/metrics.c
    dashboard/overview.c
    dashboard/overview_json.c
    plot/plot.c
    report/report.c
    plot/scale.c
    dashboard/socket.c
    report/figures_scan.c
    report/scan_report.c
    report/tables.c
  LIBS library json integrand proto_link proto support core
       PkgConfig::JANSSON PkgConfig::MICROHTTPD PkgConfig::OPENSSL)
