/* What Python's limited API asks of a build's configuration. It is the same on all our targets,
 * which have 64-bit pointers and are little-endian, but for the size of long on Windows. */
#ifndef Py_PYCONFIG_H
#define Py_PYCONFIG_H

#define HAVE_ERRNO_H 1
#define HAVE_SSIZE_T 1
#define HAVE_STDDEF_H 1
#define HAVE_SYS_TYPES_H 1
#define HAVE_WCHAR_H 1
#define SIZEOF_INT __SIZEOF_INT__
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG __SIZEOF_LONG_LONG__
#define SIZEOF_SIZE_T __SIZEOF_SIZE_T__
#define SIZEOF_VOID_P __SIZEOF_POINTER__
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__

#ifdef _WIN32
#define HAVE_DECLSPEC_DLL 1
#define MS_WINDOWS 1
#define MS_WIN32 1
#define MS_WIN64 1
#define NT_THREADS 1
#define Py_ENABLE_SHARED 1
#define SSIZE_MAX INT64_MAX
#else
#define _POSIX_C_SOURCE 200809L
#define HAVE_PTHREAD_H 1
#define HAVE_UNISTD_H 1
#include <alloca.h> /* which cffi takes for granted */
#endif

#include <limits.h>
#include <stdint.h>
#include <stdio.h>

#endif
