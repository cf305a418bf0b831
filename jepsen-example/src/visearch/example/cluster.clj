(ns visearch.example.cluster
  "Three Redis processes whose replication links run through proxies. A cluster
  is `{:servers {node server}, :links {[from to] link}, :primary (atom node)}`."
  (:require [clojure.java.io :as io]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]))

(def nodes ["n1" "n2" "n3"])

(defn port [cluster node]
  (get-in cluster [:servers node :port]))

(defn link-port
  "The port at which `from` reaches `to`."
  [cluster from to]
  (get-in cluster [:links [from to] :port]))

(defn stop! [cluster]
  (run! server/stop! (vals (:servers cluster)))
  (run! proxy/stop! (vals (:links cluster))))

(defn start-server!
  "Starts one Redis, with its log and data in `dir`."
  [binary dir]
  (server/start! {:command (fn [port] [binary "--bind" proxy/host "--port" port
                                       "--dir" (.getAbsoluteFile (io/file dir))
                                       "--save" "" "--appendonly" "no" "--repl-diskless-sync-delay" "0"])
                  :log     (io/file dir "redis.log")
                  :ready   "Ready to accept connections"
                  :signal  "KILL"}))

(defn start!
  "Starts `binary` for each node and a link for each `[from to]` in `pairs`, then
  calls `(join! cluster)`. If any step throws, nothing is left running."
  [binary dir pairs join!]
  (let [cluster (atom {:primary (atom (first nodes))})]
    (try
      (doseq [node nodes]
        (swap! cluster assoc-in [:servers node] (start-server! binary (io/file dir node))))
      (doseq [[_ to :as pair] pairs]
        (swap! cluster assoc-in [:links pair] (proxy/start! (port @cluster to))))
      (join! @cluster)
      @cluster
      (catch Throwable t
        (stop! @cluster)
        (throw t)))))
