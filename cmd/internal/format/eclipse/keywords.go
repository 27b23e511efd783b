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
	// faceMultipliers act between two cells, so no coefficient can stand for them.
	faceMultipliers = names("MULTX MULTY MULTZ MULTX- MULTY- MULTZ-")
	// fromTop arrays fill the cells that have no value from their top layer.
	fromTop = names("PERMX PERMY PERMZ PORO")
	// gridOnly arrays are read in GRID, and after it can only be operated on.
	gridOnly = slices.Concat(permeabilities, names("ACTNUM PORO NTG"))
	// layered arrays may stop after any layer.
	layered      = names("DX DY DZ TOPS")
	cellArrays   = slices.Concat(permeabilities, activators, faceMultipliers, layered)
	otherArrays  = names("DXV DYV DZV DEPTHZ COORD ZCORN")
	oneUnlessSet = slices.Concat(names("ACTNUM NTG MULTPV"), faceMultipliers)
)

// Keywords that the reader acts on.
var (
	operations = names("EQUALS MULTIPLY ADD COPY MINVALUE MAXVALUE")
	// unsupportedOperations gives the item that names the array they change.
	unsupportedOperations = map[string]int{
		"EQUALREG": 0, "MULTIREG": 0, "ADDREG": 0, "COPYREG": 1, "COPYBOX": 0, "OPERATE": 0, "OPERATER": 0,
	}
	control     = names("INCLUDE PATHS END ENDINC SKIP SKIP100 TITLE DIMENS SPECGRID BOX ENDBOX IMPORT GDFILE")
	refinements = names("CARFIN RADFIN RADFIN4 REFINE")
	radial      = names("RADIAL SPIDER INRAD OUTRAD DR DRV DTHETA DTHETAV")
)

// Keywords that cannot change the medium, by the data that they take.
var (
	harmlessFlags = names(`ECHO NOECHO INIT NEWTRAN OLDTRAN OLDTRANR NONNC NOGGF ENDSKIP SKIP300 ENDFIN
		METRIC FIELD LAB NOWARN WARN FIPOWG`)
	harmlessRecords = names(`MAPAXES MAPUNITS GRIDUNIT GDORIENT GRIDFILE MESSAGES FILEUNIT COORDSYS
		SATNUM IMBNUM PVTNUM EQLNUM ROCKNUM ENDNUM MULTNUM FLUXNUM OPERNUM PINCHNUM MISCNUM
		SWATINIT SWAT SGAS SOIL SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR PRESSURE
		RHO DEPTH THCONR THCROCK HEATCR JFUNC TOLCRIT`)
	harmlessLists = names("FAULTS THPRESFT")
)

func isHarmlessRecord(name string) bool {
	return harmlessRecords.has(name) || strings.HasPrefix(name, "RPT") || strings.HasPrefix(name, "FIP") && name != "FIPOWG"
}

// notApplied says what is lost with each keyword that would change the flow, but
// not through the permeability of a cell.
var notApplied = func() map[string]string {
	m := map[string]string{}
	for list, loss := range map[string]string{
		"TRANX TRANY TRANZ TRANR TRANTHT":                      "transmissibilities follow from the permeabilities alone",
		"MULTFLT MULTREGT":                                     "faults and region boundaries do not hinder the flow",
		"NNC EDITNNC EDITNNCR PINCH PINCHOUT PINCHREG PINCHXY": "only cells that share a face are connected",
		"MINPV MINPVV MINPORV":                                 "cells of small pore volume stay active",
		"AQUNUM AQUCON":                                        "aquifer cells keep the permeability of the grid",
		"DUALPORO DUALPERM DPGRID DPNUM SIGMA SIGMAV":          "matrix and fracture layers are read as one stack of cells",
		"ROCKTAB ROCKTABH":                                     "permeability does not depend on pressure",
	} {
		for _, name := range names(list) {
			m[name] = "is not applied: " + loss
		}
	}
	return m
}()

// Of those, the ones that take no data, and the ones that take a list of records.
var (
	notAppliedFlags = names("PINCHOUT DUALPORO DUALPERM DPGRID")
	notAppliedLists = names("MULTFLT MULTREGT NNC EDITNNC EDITNNCR AQUNUM AQUCON")
)

// changesMedium reports whether name is a keyword that must not be passed over.
func changesMedium(name string) bool {
	return cellArrays.has(name) || operations.has(name) || control.has(name) || notApplied[name] != ""
}

func isKnown(name string) bool {
	_, unsupported := unsupportedOperations[name]
	return isSection(name) || unsupported || synonyms[name] != "" || notApplied[name] != "" || harmlessRecords.has(name) ||
		slices.ContainsFunc([]nameSet{cellArrays, otherArrays, operations, control, refinements, radial, harmlessFlags, harmlessLists},
			func(s nameSet) bool { return s.has(name) })
}

// canonical returns the name under which an array is kept.
func canonical(name string) string {
	if same := synonyms[name]; same != "" {
		return same
	}
	return name
}
