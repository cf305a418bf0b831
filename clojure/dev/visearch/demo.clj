(ns visearch.demo
  "Measures a recording of a real store."
  (:require [visearch.core :as visearch]
            [visearch.sources :as sources]))

(defn -main []
  (let [history (sources/read-history sources/recording)
        options {:type :set, :independent? true}
        paper   (visearch/measure options history)
        timed   (visearch/measure (assoc options :realtime? true) history)
        row     (fn [& cells] (println (apply format "%-12s%12s%18s" cells)))]
    (println "CRDT-Redis, add-wins set:" (:histories paper) "bursts, measured through JNI.")
    (println)
    (row "violations" "by default" "with real time")
    (doseq [level [:weak :basic :monotonic :peer :causal :complete]]
      (row (name level) (get-in paper [:violations level]) (get-in timed [:violations level])))
    (row "level" (name (:level paper)) (name (:level timed)))
    (when-let [{:keys [key explanation]} (:counterexample timed)]
      (println (str "\nBurst " key ", with real time:\n" explanation)))))
