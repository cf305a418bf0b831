(ns visearch.example.faults
  "The nemesis's schedule, and what its operations do to a cluster."
  (:require [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.proxy :as proxy]))

(def kinds #{:delay :cut :pause})

(defn- op [f value]
  {:type :info, :f f, :value value})

(defn- sleep [seconds]
  {:type :sleep, :value seconds})

(defn round
  "About a second of the faults in the set `faults`, as Jepsen operations."
  [faults cluster {:keys [op-timeout-ms]}]
  (let [links (keys (:links cluster))]
    (concat
     (when (:delay faults)
       ;; Short delays mix stale and fresh reads; long ones outlast a burst.
       [(op :delay [2 (rand-nth [5 15 50])])])
     [(sleep 0.8)]
     (when (:cut faults)
       [(op :cut (vec (take (inc (rand-int (count links))) (shuffle links))))
        (sleep 0.2)
        (op :heal nil)])
     (when (:pause faults)
       [(op :pause [(rand-nth cluster/nodes) (* 2 op-timeout-ms)])
        (sleep (/ (* 2 op-timeout-ms) 1000.0))]))))

(defn inject!
  "Applies one of those operations to the cluster."
  [{:keys [links] :as cluster} {:keys [f value]}]
  (case f
    :delay (run! #(proxy/delay! % value) (vals links))
    :cut   (run! (comp proxy/cut! links) value)
    :heal  (run! proxy/heal! (vals links))
    :pause (let [[node ms] value]
             (conn/call-once! (cluster/port cluster node) ["CLIENT" "PAUSE" ms]))))
