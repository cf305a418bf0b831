(ns visearch.real-jepsen.knossos-test
  "The models of Knossos that the stand-in lacks."
  (:require [clojure.test :refer [are deftest]]
            [knossos.model :as knossos]
            [visearch.core :as visearch]
            [visearch.support :refer [history]]))

(deftest stock-models-are-measured-exactly
  (are [model calls level] (= [level true] ((juxt :level :exact?)
                                            (visearch/measure {:model model, :realtime? true} (apply history calls))))
    (knossos/register 0) [[0 :write 1] [1 :read nil nil]] :complete
    (knossos/register 0) [[0 :write 1] [1 :read nil 1] [1 :read nil 0]] :basic
    (knossos/set) [[0 :add 1] [0 :add 2] [1 :read nil #{2}]] :monotonic
    (knossos/unordered-queue) [[0 :enqueue 1] [0 :enqueue 2] [1 :dequeue nil 2]] :complete
    (knossos/unordered-queue) [[0 :enqueue 1] [1 :dequeue nil 1] [2 :dequeue nil 1] [2 :enqueue 2] [2 :dequeue nil 2]] :causal))
