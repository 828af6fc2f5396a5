/* Loading a shared library, wherever its file lies. */
#ifndef INTEGRAND_NATIVE_LOADER_H
#define INTEGRAND_NATIVE_LOADER_H

/* dlopen with RTLD_NOW, for a path with a slash in it. A file on a file system that is mounted
 * noexec, as caches and home folders often are, is loaded from a copy in memory. After a failure,
 * dlerror says why. */
void *loader_open(const char *path);

#endif
