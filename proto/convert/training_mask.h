/* A short lease hits few of the grid's bins, and the server's time goes by the bytes that it
 * receives. So an answer leaves out the training sums of the bins that are empty. */
#ifndef PROTO_CONVERT_TRAINING_MASK_H
#define PROTO_CONVERT_TRAINING_MASK_H

#include "proto/convert/convert.h"

/* Takes the empty pairs out of `wire`, and returns the mask. Does nothing, and returns an empty
 * mask, where that would save little. `wire` may be NULL. */
ProtobufCBinaryData training_mask_apply(struct codec *codec, Vegasfarm__Sums *wire);
/* The length of the training sums with their empty pairs. Fails the codec if the mask is too long.
 */
size_t training_mask_count(struct codec *codec, const Vegasfarm__Sums *wire,
                           ProtobufCBinaryData mask);
/* Puts the pairs in their places among so many zeros. */
void training_mask_undo(struct codec *codec, const Vegasfarm__Sums *wire, ProtobufCBinaryData mask,
                        double *training);

#endif
