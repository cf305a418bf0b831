(ns measure
  (:require [clojure.edn :as edn]
            [visearch.core :as visearch]))

(def history (edn/read-string (str "[" (slurp "history.edn") "]")))

(let [{:keys [level histories violations]}
      (visearch/measure {:type :set, :independent? true, :realtime? true} history)]
  (println level histories (:complete violations)))
