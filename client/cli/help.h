/* How each command's help opens. The man pages are made from the same text. */
#ifndef CLIENT_CLI_HELP_H
#define CLIENT_CLI_HELP_H

extern const char help_vegasfarm[], help_environment[];
extern const char help_run[], help_submit[], help_wait[], help_status[], help_workers[],
    help_extend[], help_cancel[], help_remove[], help_export[], help_report[], help_sample[],
    help_dashboard[];

#endif
