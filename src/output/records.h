/* The cells' records as a dataset with one row for each global id, so that any number of ranks can read it. */
#pragma once

#include "output/hdf5_writer.h"
#include "output/view.h"

#define WEIR_RECORDS_NAME "records"

/* Collective. */
PetscErrorCode WeirRecordsWrite(const WeirView *view, WeirHdf5Writer *writer);

/* Collective; each rank has opened the file for itself. Unpacks every cell, and gives the checksum of what was read.
   Rows that cannot be read are zeros, which the checksum gives away. */
PetscErrorCode WeirRecordsRead(const WeirView *view, hid_t file, uint64_t *checksum);
