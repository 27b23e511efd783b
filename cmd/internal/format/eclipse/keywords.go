package eclipse

import (
	"slices"
	"strings"
)

// A section is a part of a deck. A file that names none is read as GRID.
type section int

const (
	gridSection    section = iota // GRID and EDIT, which define the medium
	runspecSection                // sizes and options
	stateSection                  // fluids and the initial state, where operations still act
	runSection                    // output and schedule
)

var sections = map[string]section{
	"RUNSPEC": runspecSection, "GRID": gridSection, "EDIT": gridSection,
	"PROPS": stateSection, "REGIONS": stateSection, "SOLUTION": stateSection,
	"SUMMARY": runSection, "SCHEDULE": runSection,
}

func isSection(name string) bool {
	_, ok := sections[name]
	return ok
}

type nameSet []string

func names(list string) nameSet { return strings.Fields(list) }

func (s nameSet) has(name string) bool { return slices.Contains(s, name) }

// Arrays that the reader keeps.
var (
	permeabilities = names("PERMX PERMY PERMZ PERMXY PERMYX PERMYZ PERMZY PERMXZ PERMZX")
	synonyms       = map[string]string{"PERMXX": "PERMX", "PERMYY": "PERMY", "PERMZZ": "PERMZ", "PERMR": "PERMX", "PERMTHT": "PERMY"}
	// activators switch a cell off where they are 0.
	activators = names("ACTNUM PORO NTG MULTPV PORV")
	// faceMultipliers are in the order of the sides, xmin to zmax.
	faceMultipliers    = names("MULTX- MULTX MULTY- MULTY MULTZ- MULTZ")
	transmissibilities = names("TRANX TRANY TRANZ")
	regionArrays       = names("FLUXNUM MULTNUM OPERNUM")
	// auxiliary arrays act on the medium only through other keywords.
	auxiliary = slices.Concat(regionArrays, names("WORK1 WORK2 WORK3 WORK4 WORK5 WORK6 WORK7 WORK8 WORK9"))
	// fromTop arrays fill the cells that have no value from their top layer.
	fromTop = names("PERMX PERMY PERMZ PORO")
	// gridOnly arrays are read in GRID, and after it can only be operated on.
	gridOnly = slices.Concat(permeabilities, names("ACTNUM PORO NTG"))
	// layered arrays may stop after any layer.
	layered      = names("DX DY DZ TOPS")
	cellArrays   = slices.Concat(permeabilities, activators, faceMultipliers, transmissibilities, auxiliary, layered, names("MINPVV"))
	otherArrays  = names("DXV DYV DZV DEPTHZ COORD ZCORN")
	oneUnlessSet = slices.Concat(names("ACTNUM NTG MULTPV MULTNUM"), faceMultipliers)
)

// Keywords that the reader acts on.
var (
	operations = names(`EQUALS MULTIPLY ADD COPY MINVALUE MAXVALUE
		EQUALREG MULTIREG ADDREG COPYREG COPYBOX OPERATE OPERATER`)
	// flowKeywords change the links between cells, or which cells take part.
	flowKeywords = names("MULTFLT MULTREGT MULTREGP NNC EDITNNC EDITNNCR PINCH PINCHOUT MINPV MINPORV")
	options      = names("METRIC FIELD LAB PVT-M GRIDUNIT GRIDOPTS NONNC OLDTRAN OLDTRANR FAULTS")
	control      = names("INCLUDE PATHS END ENDINC SKIP SKIP100 TITLE DIMENS SPECGRID BOX ENDBOX IMPORT GDFILE")
	refinements  = names("CARFIN RADFIN RADFIN4 REFINE")
	radial       = names("RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV")
)

// Keywords that cannot change the medium, by the data that they take.
var (
	harmlessFlags   = names(`ECHO NOECHO INIT NEWTRAN NOGGF ENDSKIP SKIP300 ENDFIN NOWARN WARN FIPOWG`)
	harmlessRecords = names(`MAPAXES MAPUNITS GDORIENT GRIDFILE MESSAGES FILEUNIT COORDSYS
		SATNUM IMBNUM PVTNUM EQLNUM ROCKNUM ENDNUM PINCHNUM MISCNUM
		SWATINIT SWAT SGAS SOIL SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR PRESSURE
		RHO DEPTH THCONR THCROCK HEATCR JFUNC TOLCRIT
		HEATCRT THCONSF THCOIL THCGAS THCWATER DISPERC PETOPTS DIFFMX DIFFMY DIFFMZ`)
	harmlessLists = names("THPRESFT AQUANCON AQUCT AQUFETP BC BCCON")
)

func isHarmlessRecord(name string) bool {
	return harmlessRecords.has(name) || strings.HasPrefix(name, "RPT") || strings.HasPrefix(name, "FIP") && name != "FIPOWG"
}

// notApplied says what is lost with each keyword that would change the flow.
var notApplied = func() map[string]string {
	m := map[string]string{}
	for list, loss := range map[string]string{
		"TRANR TRANTHT MULTR MULTTHT":                 "radial grids are not read",
		"PINCHREG PINCHXY":                            "only PINCH joins cells across a pinch-out",
		"AQUNUM AQUCON":                               "aquifer cells keep the permeability of the grid",
		"DUALPORO DUALPERM DPGRID DPNUM SIGMA SIGMAV": "matrix and fracture layers are read as one stack of cells",
		"ROCKTAB ROCKTABH":                            "permeability does not depend on pressure",
	} {
		for _, name := range names(list) {
			m[name] = "is not applied: " + loss
		}
	}
	return m
}()

// Of those, the ones that take no data, and the ones that take a list of records.
var (
	notAppliedFlags = names("DUALPORO DUALPERM DPGRID")
	notAppliedLists = names("AQUNUM AQUCON")
)

// changesMedium reports whether name is a keyword that must not be passed over.
func changesMedium(name string) bool {
	return cellArrays.has(name) || operations.has(name) || control.has(name) || flowKeywords.has(name) || notApplied[name] != ""
}

func isKnown(name string) bool {
	return isSection(name) || synonyms[name] != "" || notApplied[name] != "" || harmlessRecords.has(name) ||
		slices.ContainsFunc([]nameSet{cellArrays, otherArrays, operations, flowKeywords, options, control, refinements, radial, harmlessFlags, harmlessLists},
			func(s nameSet) bool { return s.has(name) })
}

// canonical returns the name under which an array is kept.
func canonical(name string) string {
	if same := synonyms[name]; same != "" {
		return same
	}
	return name
}
