#include "input/option_table.h"

#include <string.h>

/* clang-format off */
#define HEADING(title)                             {"", NULL, NULL, title, NULL, WEIR_OPTION_HEADING, false, false}
#define FLAG(name, fallback, help)                 {name, "0|1", fallback, help, NULL, WEIR_OPTION_FLAG, false, false}
#define INTEGER(name, form, range, fallback, help) {name, form, fallback, help, range, WEIR_OPTION_INTEGER, false, false}
#define INTEGERS(name, form, range, help)          {name, form, NULL, help, range, WEIR_OPTION_INTEGER, true, false}
#define REAL(name, form, range, fallback, help)    {name, form, fallback, help, range, WEIR_OPTION_REAL, false, false}
#define REALS(name, form, help)                    {name, form, NULL, help, NULL, WEIR_OPTION_REAL, true, false}
#define LIMITS(name, form, help)                   {name, form, NULL, help, "[-inf,inf]", WEIR_OPTION_REAL, true, false}
#define CHOICE(name, choices, fallback, help)      {name, choices, fallback, help, NULL, WEIR_OPTION_CHOICE, false, false}
#define CHOICES(name, choices, help)               {name, choices, NULL, help, NULL, WEIR_OPTION_CHOICE, true, false}
#define TEXT(name, form, help)                     {name, form, NULL, help, NULL, WEIR_OPTION_TEXT, false, false}
#define TEXTS(name, form, help)                    {name, form, NULL, help, NULL, WEIR_OPTION_TEXT, true, false}
#define PATH(name, form, help)                     {name, form, NULL, help, NULL, WEIR_OPTION_PATH, false, false}
#define DATA(name, help)                           {name, "FILE", NULL, help, NULL, WEIR_OPTION_PATH, false, true}
#define FORMULA(name, help)                        {name, "EXPR", NULL, help, NULL, WEIR_OPTION_FORMULA, false, false}
#define INCLUDE(name, help)                        {name, "FILE", NULL, help, NULL, WEIR_OPTION_INCLUDE, false, false}

/* A name takes the first row that it matches. `scripts/update-options-page` copies the table to docs/options.md. */
const WeirOptionRow weirOptionTable[] = {
  HEADING("Equations"),
  CHOICE("equation", "advection|burgers|shallow_water|euler", NULL,
         "The system to solve. Its variables VAR are: u; u; h vx vy; rho vx vy vz p."),
  REAL("gamma", "G", "(1,inf)", "1.4", "Euler: the ratio of specific heats."),
  FORMULA("gravity_x", "Euler: the body force on a unit of mass, along x; none by default."),
  FORMULA("gravity_y", "The same along y."),
  FORMULA("gravity_z", "The same along z."),
  FORMULA("velocity_x", "Advection: the velocity along x; 0 by default."),
  FORMULA("velocity_y", "The same along y."),
  FORMULA("velocity_z", "The same along z."),
  REAL("gravity", "G", "(0,inf)", "9.81", "Shallow water: the acceleration of gravity."),
  FORMULA("bed", "Shallow water: the elevation of the bed, positive up; 0 by default."),
  DATA("bed_file", "Shallow water: the bed from a raster: GeoTIFF, NetCDF, ESRI ASCII and others."),
  FLAG("bed_from_mesh", "0", "Shallow water: the bed from the z of the mesh's nodes."),
  FORMULA("manning", "Shallow water: Manning's coefficient of friction; none by default."),
  DATA("manning_file", "The same from a raster."),
  FORMULA("rain", "Shallow water: the depth of rain in a unit of time; none by default."),
  DATA("rain_file", "Shallow water: the same everywhere, as a table in time."),
  TEXT("rain_column", "HEADING", "The column to take from that table."),
  FORMULA("infiltration", "Shallow water: the greatest depth that soaks away in a unit of time; none by default."),
  DATA("infiltration_file", "The same from a raster."),
  FORMULA("coriolis", "Shallow water: the Coriolis parameter, positive in the north; none by default."),
  FORMULA("wind_x", "Shallow water: the wind's velocity along x; none by default."),
  FORMULA("wind_y", "The same along y."),
  REAL("wind_drag", "CD", "[0,inf)", "0.0013", "The drag coefficient of the surface for that wind."),
  REALS("inlet_NAME_at", "X[,Y]", "Shallow water: a place where water enters, inside the mesh."),
  REAL("inlet_NAME_radius", "R", "[0,inf)", "0", "The radius of the disc that it is spread over."),
  FORMULA("inlet_NAME_discharge", "The volume that enters in a unit of time."),
  DATA("inlet_NAME_file", "The same as a table in time."),
  TEXT("inlet_NAME_column", "HEADING", "The column to take from that table."),
  TEXTS("tracers", "A,B,...", "Euler and shallow water: names of passive concentrations, which are then variables VAR."),
  TEXT("source_TOTAL", "EXPR", "A source of mass, momentum_x, energy or another total; it may use the variables VAR."),
  TEXT("start_date", "DATE", "The date of t = 0, such as 2024-03-01T14:30; by default that of the tables' first rows."),

  HEADING("Mesh"),
  INTEGERS("dm_plex_box_faces", "NX[,NY[,NZ]]", "[1,1e9]", "A box with so many cells; the count gives the dimension."),
  REALS("dm_plex_box_lower", "X[,Y[,Z]]", "The box's lower corner; 0 by default."),
  REALS("dm_plex_box_upper", "X[,Y[,Z]]", "The box's upper corner; 1 by default."),
  CHOICES("dm_plex_box_bd", "none|periodic", "Whether the box is periodic, for each direction; none by default."),
  FLAG("axisymmetric", "0", "Euler: a 2D mesh stands for a body of revolution about the x axis."),
  FLAG("dm_plex_simplex", "0", "Split each cell of the box into 2 triangles or 6 tetrahedra."),
  PATH("dm_plex_filename", "FILE", "A mesh file, in place of a box."),
  REAL("cell_size", "S", "(0,inf)", NULL, "Shallow water: squares of this size over the data of -bed_file, in place of a box."),
  FLAG("dm_plex_gmsh_periodic", "1", "Join the boundaries that a Gmsh file's $Periodic section pairs."),
  INTEGER("dm_plex_dim", "D", "[1,3]", NULL, "Never needed; if given, it must be the mesh's dimension."),
  INTEGER("dm_refine", "N", "[0,30]", "0", "Halve every cell N times, after the mesh is distributed."),

  HEADING("Initial state and exact solution"),
  FORMULA("initial_surface", "Shallow water: the level of the water, in place of -initial_h."),
  DATA("initial_surface_file", "The same from a raster, whose NODATA is dry land."),
  DATA("uplift_file", "Shallow water: a raster that raises both the bed and the water at the start."),
  FORMULA("initial_VAR", "A variable at the start; velocities are 0 by default."),
  PATH("start_from", "FILE", "Start at t = 0 from a checkpoint of any degree, or of a lower -dm_refine."),
  FORMULA("exact_VAR", "The exact solution, which adds errors to the summary."),

  HEADING("Boundaries"),
  CHOICE("bc_NAME_type", "wall|outflow|state|inlet|outlet|surface|wave|discharge", NULL,
         "The condition on NAME: xmin ... zmax, a Gmsh physical name or number, or default."),
  FORMULA("bc_NAME_surface", "Shallow water: the level of the water, for the types surface and wave."),
  FORMULA("bc_NAME_discharge", "Shallow water: the total inflow, for the type discharge."),
  DATA("bc_NAME_file", "Shallow water: the level or the inflow as a table of time and value."),
  TEXT("bc_NAME_column", "HEADING", "The column to take from that table."),
  FORMULA("bc_NAME_where", "Shallow water: a discharge enters only where this is not 0; the rest is a wall."),
  TEXT("bc_NAME_periodic", "OTHER", "Join NAME to the boundary OTHER, which is a translation of it."),
  FORMULA("bc_NAME_total_p", "Euler: the pressure in the reservoir that feeds an inlet."),
  FORMULA("bc_NAME_total_rho", "The density there."),
  FORMULA("bc_NAME_direction_x", "The direction in which gas enters by an inlet, along x; the normal by default."),
  FORMULA("bc_NAME_direction_y", "The same along y."),
  FORMULA("bc_NAME_direction_z", "The same along z."),
  FORMULA("bc_NAME_VAR", "The outer state, for the type state; for an outlet, p and optionally rho."),

  HEADING("Method"),
  INTEGER("degree", "K", "[0,7]", "2", "The degree of the polynomials."),
  CHOICE("space", "total|tensor", "tensor", "The polynomials on quadrilaterals and hexahedra."),
  CHOICE("flux", "llf|hll|hllc|exact", NULL, "The numerical flux; by default the one that suits the equation."),
  INTEGER("time_order", "N", "[1,4]", NULL, "The order in time; by default the one that suits the degree."),
  CHOICE("time_step", "outflow|guaranteed|stable", NULL,
         "What caps the stable step: each cell's outflow (the default), the guaranteed step, or nothing but retries."),
  FLAG("local_steps", NULL, "Each cell takes a step near its own limit; by default where that pays. Not with -tracers or -bounds."),
  INTEGER("rebalance_steps", "N", "[0,9e15]", NULL, "Deal the cells out by their work every N steps, or never with 0; by default when that pays."),
  REAL("outflow_cap", "ALPHA", "(0,1)", "0.7", "The share of its content that a cell may lose in a step."),
  CHOICE("limiter", "retentional|points|zhang_shu|none", "retentional", "The positivity limiter."),
  CHOICE("limiter_nodes", "volume|boundary", "volume", "Keep volume and boundary nodes positive, or boundary nodes only."),
  REAL("limiter_weight", "M", "[1,inf)", NULL, "The retentional's weight; by default the optimal one."),
  CHOICE("pressure_root", "quadratic|secant", "quadratic", "How the limiter finds the damping for the pressure."),
  FLAG("oscillation_control", "1", "Resolve shocks on subcells, and damp aliasing."),
  LIMITS("bounds", "MIN,MAX", "Keep a scalar between these values; -inf or inf leaves a side open."),
  REAL("speed_cap", "S", "(0,inf)", NULL, "The cap on speeds near vacuum; by default automatic and local."),

  HEADING("When to stop"),
  REAL("final_time", "T", "[0,inf)", NULL, "The time to reach."),
  REAL("steady", "TOL", "(0,1)", NULL, "March to a steady state, until the residual has fallen by this factor."),
  INTEGER("max_steps", "N", "[0,9e15]", NULL, "Stop after this step."),
  REAL("max_wall_time", "SECONDS", "[0,inf)", NULL, "Stop in good order after so many seconds."),

  HEADING("Output"),
  PATH("output", "PREFIX", "Write snapshots whose names start so."),
  REAL("output_interval", "DT", "(0,inf)", NULL, "The time between snapshots."),
  PATH("maps", "PREFIX", "Shallow water: write the flood maps at the end, as GeoTIFFs on the grid of -bed_file."),
  REAL("flood_depth", "H", "(0,inf)", "0.001", "Shallow water: the least depth, or change of it, that the flood maps count."),
  PATH("probe_points", "FILE", "A CSV file of points: x[,y[,z]] and an optional name."),
  PATH("probe_file", "FILE", "The CSV file that gets the values at those points."),
  REAL("probe_interval", "DT", "(0,inf)", NULL, "The time between rows of probe values."),
  TEXTS("section_NAME", "X0,Y0,X1,Y1,...", "A line; the summary gives what crosses it from left to right. In 1D, one X."),
  PATH("monitor_file", "FILE", "A CSV file that gets the totals, the budget and the flows as the run goes on."),
  REAL("monitor_interval", "DT", "(0,inf)", NULL, "The time between its rows; by default every step has one."),
  REALS("moment_point", "X,Y[,Z]", "The point about which the moments on the boundaries are taken; 0 by default."),
  PATH("boundary_file", "FILE", "A CSV file that gets the values along the boundaries at the end."),
  PATH("summary", "FILE", "Write a summary of the run as JSON."),
  PATH("checkpoint", "FILE", "Save the state here at every orderly stop."),
  REAL("checkpoint_interval", "SECONDS", "[0,inf)", NULL, "Also save it after so many seconds of wall time."),
  PATH("restart", "FILE", "Continue the same case from this checkpoint."),

  HEADING("General"),
  FLAG("check", "0", "Check the case and print its size, without running it."),
  FLAG("quiet", "0", "Print no progress."),
  INCLUDE("options_file", "Read options from a file, as on the command line or, for a .yaml name, as a case."),
  INCLUDE("options_file_yaml", "Read options from another case file."),
  FLAG("help", "0", "Print the options."),
  FLAG("version", "0", "Print the version, the build and the libraries."),
  {0}};

const char *const weirPetscOptions[] = {
  "log_view", "log_view_memory", "log_sync", "log_trace", "log_exclude", "log_threshold", "get_total_flops", "info",
  "history", "citations", "memory_view", "malloc", "malloc_debug", "malloc_dump", "malloc_test", "malloc_view",
  "malloc_view_threshold", "malloc_requested_size", "objects_dump", "check_pointer_intensity", "fp_trap",
  "no_signal_handler", "start_in_debugger", "stop_for_debugger", "debugger_ranks", "debugger_pause", "display",
  "options_left", "options_view", "options_monitor", "skip_petscrc", "petscpartitioner_type", "petscpartitioner_view",
  "petscpartitioner_view_graph", "petscpartitioner_use_vertex_weights", "petscpartitioner_simple_node_grid",
  "petscpartitioner_simple_process_grid", "petscpartitioner_ptscotch_strategy", "petscpartitioner_ptscotch_imbalance",
  "petscpartitioner_parmetis_type", "petscpartitioner_parmetis_imbalance_ratio", "petscpartitioner_parmetis_seed",
  "petscpartitioner_shell_random", "mat_partitioning_type", "sf_type", "sf_rank_order", "sf_window_flavor",
  "sf_window_sync", "build_twosided", "use_gpu_aware_mpi", "dm_view", NULL};
/* clang-format on */

static const char *const builtInVariables[] = {"u", "h", "vx", "vy", "vz", "rho", "p", "surface"};

/* The length of the placeholder that starts the pattern, or 0. */
static size_t Placeholder(const char *pattern)
{
  return strspn(pattern, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
}

static bool Matches(const char *pattern, const char *name)
{
  for (; !Placeholder(pattern); pattern++, name++) {
    if (*pattern != *name) return false;
    if (!*pattern) return true;
  }
  pattern += Placeholder(pattern);
  while (*name)
    if (Matches(pattern, ++name)) return true;
  return false;
}

const WeirOptionRow *WeirOptionRowFind(const char *name)
{
  static const WeirOptionRow petscRow = {.name = "", .type = WEIR_OPTION_PETSC};
  for (const WeirOptionRow *row = weirOptionTable; row->name; row++)
    if (row->type != WEIR_OPTION_HEADING && Matches(row->name, name)) return row;
  for (const char *const *known = weirPetscOptions; *known; known++)
    if (!strcmp(*known, name)) return &petscRow;
  return NULL;
}

static void OfferPattern(WeirSpelling *spelling, const char *pattern, const char *variable)
{
  const char *first = strchr(spelling->word, '_'), *last = strrchr(spelling->word, '_');
  char candidate[3 * WEIR_MAX_WORD];
  size_t length = 0;
  while (*pattern) {
    size_t placeholder = Placeholder(pattern), room = sizeof candidate - length;
    if (!placeholder) candidate[length++] = *pattern++;
    else if (*pattern == 'V') length += (size_t)snprintf(candidate + length, room, "%s", variable);
    else if (!first) length += (size_t)snprintf(candidate + length, room, "default");
    else {
      int span = first == last ? WEIR_MAX_WORD : PetscMin((int)(last - first - 1), WEIR_MAX_WORD);
      length += (size_t)snprintf(candidate + length, room, "%.*s", span, first + 1);
    }
    pattern += placeholder;
  }
  candidate[length] = '\0';
  WeirSpellingOffer(spelling, candidate);
}

void WeirOptionRowsOffer(WeirSpelling *spelling)
{
  for (const WeirOptionRow *row = weirOptionTable; row->name; row++) {
    if (row->type == WEIR_OPTION_HEADING) continue;
    size_t count = strstr(row->name, "VAR") ? sizeof builtInVariables / sizeof *builtInVariables : 1;
    for (size_t v = 0; v < count; v++) OfferPattern(spelling, row->name, builtInVariables[v]);
  }
  for (const char *const *known = weirPetscOptions; *known; known++) WeirSpellingOffer(spelling, *known);
}
