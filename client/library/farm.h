/* Requests to a farm beyond those of <vegasfarm.h>, for the command line and the dashboard. */
#ifndef CLIENT_LIBRARY_FARM_H
#define CLIENT_LIBRARY_FARM_H

#include "client/library/objects.h"

struct message; /* proto/message.h */

/* Each fills `reply` with the server's list, which the caller frees with message_free. Like every
 * request, it connects anew if the server has been away, and fails promptly while it is. */
bool farm_list_jobs(vf_farm *farm, struct message *reply, struct error *error);
bool farm_list_workers(vf_farm *farm, struct message *reply, struct error *error);

#endif
