// Command porcupine checks the histories on standard input with Porcupine, and prints each
// one's verdict and best time in seconds.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"hash/maphash"
	"log"
	"os"
	"time"

	"github.com/anishathalye/porcupine"
)

const timeLimit = 5 * time.Second

// A call is a read if it only expects a value, a write if it only writes one, and a cas if it does both.
type call struct {
	Start, End      int64
	Expects, Writes *int
	// An uncertain call timed out, and ends after all others.
	Certain bool
	// A call of the key-value store has only these, beside its times.
	Name, Key, Text string
}

var register = porcupine.Model{
	Init: func() any { return 0 },
	Step: func(state, input, _ any) (bool, any) {
		c := input.(*call)
		if c.Expects != nil && *c.Expects != state.(int) {
			return !c.Certain, state
		}
		if c.Writes != nil {
			return true, *c.Writes
		}
		return true, state
	},
	Hash: func(state any) uint64 { return uint64(state.(int)) },
}

var keyValues = porcupine.Model{
	Partition: func(history []porcupine.Operation) (parts [][]porcupine.Operation) {
		places := map[string]int{}
		for _, operation := range history {
			key := operation.Input.(*call).Key
			if _, known := places[key]; !known {
				places[key] = len(parts)
				parts = append(parts, nil)
			}
			parts[places[key]] = append(parts[places[key]], operation)
		}
		return parts
	},
	Init: func() any { return "" },
	Step: func(state, input, _ any) (bool, any) {
		switch c := input.(*call); c.Name {
		case "get":
			return c.Text == state.(string), state
		case "append":
			return true, state.(string) + c.Text
		default:
			return true, c.Text
		}
	},
	Hash: func(state any) uint64 { return maphash.String(seed, state.(string)) },
}

var seed = maphash.MakeSeed()

func main() {
	model := flag.String("model", "register", "register or kv")
	runs := flag.Int("runs", 1, "how often to check each history")
	flag.Parse()
	models := map[string]porcupine.Model{"register": register, "kv": keyValues}
	var histories [][]*call
	if err := json.NewDecoder(os.Stdin).Decode(&histories); err != nil {
		log.Fatal(err)
	}
	for _, calls := range histories {
		operations := make([]porcupine.Operation, len(calls))
		for i, c := range calls {
			operations[i] = porcupine.Operation{Input: c, Call: c.Start, Return: c.End}
		}
		verdict, best := porcupine.Ok, timeLimit
		for run := 0; run < *runs && verdict != porcupine.Unknown; run++ {
			started := time.Now()
			verdict = porcupine.CheckOperationsTimeout(models[*model], operations, timeLimit)
			best = min(best, time.Since(started))
		}
		fmt.Println(verdict, best.Seconds())
	}
}
