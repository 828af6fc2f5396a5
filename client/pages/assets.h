/* The files of assets/, which embed.cmake turns into strings at build time. */
#ifndef CLIENT_PAGES_ASSETS_H
#define CLIENT_PAGES_ASSETS_H

extern const char *const asset_common_css;
extern const char *const asset_dashboard_css;
extern const char *const asset_dashboard_html;
extern const char *const asset_dashboard_js;
extern const char *const asset_report_css;
extern const char *const asset_report_html;

#endif
