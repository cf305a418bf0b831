(ns reprint
  "Reads each line of a file with clojure.edn. Prints `refused`, or the number of
  the value's class under = and then the value as Clojure's printer writes it."
  (:require [clojure.edn :as edn]
            [clojure.java.io :as io]))

(defn- answer [classes line]
  (try
    (let [value (edn/read-string {:default tagged-literal} line)
          known (swap! classes #(if (contains? % value) % (assoc % value (count %))))]
      (str (get known value) " " (pr-str value)))
    (catch RuntimeException _
      "refused")))

(with-open [lines (io/reader (first *command-line-args*) :encoding "UTF-8")
            out (io/writer System/out :encoding "UTF-8")]
  (let [classes (atom {})]
    (binding [*out* out]
      (doseq [line (line-seq lines)]
        (println (answer classes line))))))
