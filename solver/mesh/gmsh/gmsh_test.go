package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

// The same house in each encoding: a square, and a roof that is in two groups.
// Node 7 is unused.
const (
	names = "$PhysicalNames\n3\n1 5 \"the ground\"\n2 1 \"all\"\n2 2 \"roof\"\n$EndPhysicalNames\n"

	house2 = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + names + `$Nodes
6
10 0 0 3
20 2 0 3
7 9 9 9
30 2 2 3
40 0 2 3
2000000000 1 3 3
$EndNodes
$Elements
5
1 15 2 0 1 7
2 1 2 5 1 10 20
3 3 2 1 1 10 20 30 40
4 2 2 1 2 40 30 2000000000
5 2 4 2 2 1 1 30 40 2000000000
$EndElements
`
	house4 = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n" + names + `$Entities
1 1 2 0
1 9 9 9 0
1 0 0 3 2 0 3 1 -5 2 1 -2
1 0 0 3 2 2 3 1 1 0
2 0 2 3 2 3 3 2 1 2 0
$EndEntities
$Nodes
2 6 7 2000000000
1 1 1 2
10
20
0 0 3 0
2 0 3 1
2 1 0 4
7
30
40
2000000000
9 9 9
2 2 3
0 2 3
1 3 3
$EndNodes
$Elements
3 3 2 4
1 1 1 1
2 10 20
2 1 3 1
3 10 20 30 40
2 2 2 1
4 40 30 2000000000
$EndElements
`
	houseMesh = "[0 0 0][2 0 0][2 2 0][0 2 0][1 3 0] quadrilateral[0 1 2 3] triangle[3 2 4] "
	house     = houseMesh + "[{all 1 [0 1]} {roof 2 [1]}] [{the ground 5 [0]}]"
)

func binaryHouse2(t testing.TB, order binary.ByteOrder) string {
	var b bytes.Buffer
	write := func(data any) {
		if err := binary.Write(&b, order, data); err != nil {
			t.Fatal(err)
		}
	}
	b.WriteString("$MeshFormat\n2.2 1 8\n")
	write(int32(1))
	b.WriteString("\n$EndMeshFormat\n" + names + "$Nodes\n5\n")
	for i, p := range []mesh.Point{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 3}} {
		write(int32(i + 10)) // the first is a line feed
		write(p)
	}
	b.WriteString("\n$EndNodes\n$Elements\n4\n")
	write([]int32{1, 1, 2, 2, 5, 1, 10, 11})
	write([]int32{3, 1, 2, 3, 1, 1, 10, 11, 12, 13})
	write([]int32{2, 2, 2, 4, 1, 2, 13, 12, 14, 5, 2, 2, 13, 12, 14})
	b.WriteString("\n$EndElements\n")
	return b.String()
}

func summary(m *mesh.Mesh) string {
	var b strings.Builder
	for node := range m.NumNodes() {
		fmt.Fprint(&b, m.Node(node))
	}
	for cell := range m.NumCells() {
		shape, corners := m.Cell(cell)
		fmt.Fprintf(&b, " %v%v", shape, corners)
	}
	return fmt.Sprintf("%s %v %v", &b, m.Regions(), m.Boundaries())
}

func edit(s string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(s) }

func TestReads(t *testing.T) {
	noPhysicals := edit(house4, " 1 -5 ", " 0 ", "3 1 1 0", "3 0 0", "3 2 1 2 0", "3 0 0")
	elementary := houseMesh + "[{ 1 [0]} { 2 [1]}] [{ 1 [0]}]"
	for name, c := range map[string]struct{ file, want, warning string }{
		"2.2":           {house2, house, ""},
		"4.1":           {house4, house, ""},
		"little-endian": {binaryHouse2(t, binary.LittleEndian), house, ""},
		"big-endian":    {binaryHouse2(t, binary.BigEndian), house, ""},
		"BOM and CRLF":  {"\uFEFF" + edit(house4, "\n", "\r\n"), house, ""},
		"no last LF":    {strings.TrimSpace(house2), house, ""},
		"other section": {"$Comments\n$Nodes\n$EndComments\n" + house2 + "\n$NodeData\n1\n$EndNodeData\n", house, ""},
		"tags alone":    {edit(house2, names, ""), houseMesh + "[{ 1 [0 1]} { 2 [1]}] [{ 5 [0]}]", ""},
		"no groups":     {edit(noPhysicals, names, ""), elementary, ""},
		"lost groups":   {noPhysicals, elementary, "tags are those of the elementary entities"},
		"one name":      {edit(house2, "roof", "all"), houseMesh + "[{all 1 [0 1]}] [{the ground 5 [0]}]", "read as one"},
		"second order":  {edit(house2, "3 3 2 1 1 10 20 30 40", "3 16 2 1 1 10 20 30 40 7 7 7 7"), house, "read by their corners"},
		"stray line":    {edit(house2, "1 15 2 0 1 7", "1 1 2 5 1 10 7"), house, "first element 1 (a line)"},
		"periodic":      {house4 + "$Periodic\n0\n$EndPeriodic\n", house, "periodic links"},
		"crack": {
			edit(house2, "7 9 9 9", "7 0 2 3", "10 20 30 40", "10 20 30 7"),
			"[0 0 0][2 0 0][0 2 0][2 2 0][0 2 0][1 3 0] quadrilateral[0 1 3 2] triangle[4 3 5] " + strings.TrimPrefix(house, houseMesh),
			"same place, first at [0 2]",
		},
	} {
		m, warnings, err := decode(strings.NewReader(c.file))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if got := summary(m); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.want)
		}
		if all := strings.Join(warnings, "\n"); !strings.Contains(all, c.warning) || c.warning == "" && all != "" {
			t.Errorf("%s: got the warnings %q, want %q", name, warnings, c.warning)
		}
	}
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bad.msh")
	for want, file := range map[string]string{
		"not a Gmsh mesh":                         "Point(1) = {0, 0, 0};\n",
		"version 4.0 is not supported":            edit(house4, "4.1 0 8", "4 0 8"),
		"version 1 is not supported":              "$NOD\n0\n$ENDNOD\n",
		"element 3 has type 34":                   edit(house2, "3 3 2", "3 34 2"),
		"element 3 refers to node 41":             edit(house2, "10 20 30 40", "10 20 30 41"),
		"element 4 (a triangle at [1 2]) is dege": edit(house4, "\n1 3 3", "\n1 2 3"),
		"duplicate of element 4":                  edit(house2, "5 2 4 2", "5 2 4 1"),
		"node 10 is given twice":                  edit(house2, "7 9 9 9", "10 9 9 9"),
		"node 7 is at [NaN 9 9]":                  edit(house2, "7 9 9 9", "7 nan 9 9"),
		"line 14, in $Nodes: expected a number":   edit(house2, "7 9 9 9", "7 9 x 9"),
		"line 15, in $Nodes: this line or":        edit(house2, "7 9 9 9", "7 9 9"),
		"expected $EndNodes":                      edit(house2, "$Nodes\n6", "$Nodes\n5"),
		`found "$EndNodes"`:                       edit(house2, "$Nodes\n6", "$Nodes\n999999999999999"),
		"header says 9":                           edit(house4, "3 3 2 4", "3 9 2 4"),
		"cut short":                               house4[:len(house4)-30],
		"no triangles":                            house2[:strings.Index(house2, "$Elements")],
		"mesh the volume":                         edit(house2, "1 3 3\n", "1 3 4\n"),
	} {
		if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got the error %v, want one with the path and %q", err, want)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, file := range []string{house2, house4, binaryHouse2(t, binary.LittleEndian)} {
		for n := range len(file) - 1 {
			if _, _, err := decode(strings.NewReader(file[:n])); err == nil {
				t.Fatalf("read a mesh from %q", file[:n])
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{house2, house4, binaryHouse2(f, binary.LittleEndian)} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, _, err := decode(bytes.NewReader(data))
		if err != nil {
			return
		}
		used := map[int32]bool{}
		for cell := range m.NumCells() {
			_, corners := m.Cell(cell)
			for _, node := range corners {
				used[node] = true
			}
		}
		if len(used) != m.NumNodes() {
			t.Errorf("the cells use %d of %d nodes", len(used), m.NumNodes())
		}
	})
}

func TestVersionIsANumber(t *testing.T) {
	for version, house := range map[string]string{"2.200000": house2, "2.20000005": house2, "2.2E+00": house2, "2.00": house2, "4.10": house4} {
		_, rest, _ := strings.Cut(house, " ")
		if m, _, err := decode(strings.NewReader("$MeshFormat\n" + version + " " + rest)); err != nil || m.NumCells() != 2 {
			t.Errorf("version %s: %v", version, err)
		}
	}
}

func TestNameInACodePageIsReported(t *testing.T) {
	m, warnings, err := decode(strings.NewReader(strings.Replace(house2, "roof", "Geb\xe4lk", 1)))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], `"Gebälk" is not UTF-8`) {
		t.Fatalf("got %q, %v", warnings, err)
	}
	if _, err := m.Region("Gebälk"); err != nil {
		t.Error(err)
	}
}
