#include "client/library/submission.h"

#include "client/library/files.h"
#include "core/base/text.h"
#include "proto/link/key.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A container's user may have no name but its number. */
static void name_user(char name[SUBMITTER_BYTES])
{
    const char *user = getenv("USER");
    struct passwd entry;
    struct passwd *found = NULL;
    char buffer[4096];
    if ((!user || !*user) && getpwuid_r(getuid(), &entry, buffer, sizeof buffer, &found) == 0)
        user = found ? found->pw_name : NULL;
    if (user && *user)
        (void)snprintf(name, SUBMITTER_BYTES, "%.*s", (int)text_prefix(user, SUBMITTER_BYTES - 1),
                       user);
    else
        (void)snprintf(name, SUBMITTER_BYTES, "%u", (unsigned)getuid());
}

bool submission_prepare(struct submission *submission, vf_farm *farm, const vf_job *job,
                        const struct compiled *compiled, struct error *error)
{
    if (!farm)
        return error_no_memory(error);
    *submission = (struct submission){
        .job = compiled->job,
        .plugin = compiled->plugin,
        .grid = job->keep == VF_KEEP_GRID ? &job->earlier.run->grid : NULL,
    };
    name_user(submission->submitter);
    return files_upload(farm, &compiled->job, error) &&
           random_bytes(submission->token, TOKEN_BYTES, error);
}
