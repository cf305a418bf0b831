(ns visearch.example.faults
  "The nemesis's schedule, and what its operations do to a cluster."
  (:require [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.proxy :as proxy]))

(def kinds #{:delay :cut :pause :isolate :failover})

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

(defn lasting
  "The faults in `faults` that happen once and are never undone, for a primary
  with replicas. Before a failover, the primary takes writes that no replica gets."
  [faults cluster]
  (concat
   (when (:isolate faults)
     [(op :isolate (last cluster/nodes))])
   (when (:failover faults)
     [(op :cut (vec (keys (:links cluster))))
      (sleep 0.5)
      (op :failover (second cluster/nodes))])))

(defn- sever! [{:keys [links]} node]
  (doseq [[ends link] links, :when (some #{node} ends)]
    (proxy/sever! link)))

(defn- fail-over!
  "Promotes `node`. The others drop what they have and copy it, with no proxy between."
  [cluster node]
  (let [call! #(conn/call-once! (cluster/port cluster %1) %2)]
    (call! node ["REPLICAOF" "NO" "ONE"])
    (reset! (:primary cluster) node)
    (doseq [other (remove #{node} cluster/nodes)]
      (call! other ["REPLICAOF" proxy/host (cluster/port cluster node)]))))

(defn inject!
  "Applies one of those operations to the cluster."
  [{:keys [links] :as cluster} {:keys [f value]}]
  (case f
    :isolate  (sever! cluster value)
    :failover (fail-over! cluster value)
    :delay    (run! #(proxy/delay! % value) (vals links))
    :cut      (run! (comp proxy/cut! links) value)
    :heal     (run! proxy/heal! (vals links))
    :pause    (let [[node ms] value]
                (conn/call-once! (cluster/port cluster node) ["CLIENT" "PAUSE" ms]))))
