/* Large files that travel a piece at a time, and folders that keep them under their hashes. These
 * functions wait for the disk, and never hold more than a piece in memory. */
#ifndef SUPPORT_FILE_PIECE_H
#define SUPPORT_FILE_PIECE_H

#include "core/job/job.h"

#define FILE_PIECE_BYTES (1U << 20)

struct file_piece {
    char hash[HASH_TEXT_BYTES]; /* of the whole file */
    uint64_t file_size, offset;
    bool is_missing;  /* the sender cannot read the file */
    size_t size;      /* at most FILE_PIECE_BYTES */
    uint8_t *content; /* owned; NULL if it is empty */
};

/* The hash and size of a regular file of at most MAX_FILES_BYTES. Unless `copy` is -1, the content
 * is written to that descriptor. Fails with ERROR_BAD_FILE, or ERROR_STORAGE for the copy. */
bool file_digest(const char *path, int copy, char hash[HASH_TEXT_BYTES], uint64_t *size,
                 struct error *error);
/* Whether the file can be read, and has that hash. */
bool file_has_hash(const char *path, const char *hash);

/* Fills in a piece that has a hash and an offset. After a failure it `is_missing`. */
bool file_piece_read(const char *path, struct file_piece *piece, struct error *error);

/* Adds a piece to the file's unfinished copy in `folder`, if it is the one that comes next there.
 * Sets *next to the offset of the piece that is wanted then. Once that is the file's size, the copy
 * has been checked against the hash, and is on the disk as folder/hash. Writers that share a folder
 * need different tags, or must take turns. */
bool file_piece_keep(const char *folder, const char *tag, const struct file_piece *piece,
                     uint64_t *next, struct error *error);

/* Whether a name in such a folder is that of a file or of an unfinished copy. If so, its hash. */
bool file_piece_name(const char *name, char hash[HASH_TEXT_BYTES]);

#endif
