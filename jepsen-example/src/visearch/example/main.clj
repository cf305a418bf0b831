(ns visearch.example.main
  "The Jepsen test. This is the only namespace of the example that needs Jepsen."
  (:require [clojure.string :as str]
            [jepsen.checker :as checker]
            [jepsen.cli :as cli]
            [jepsen.client :as client]
            [jepsen.db :as db]
            [jepsen.generator :as gen]
            [jepsen.nemesis :as nemesis]
            [jepsen.store :as jepsen-store]
            [jepsen.tests :as tests]
            [visearch.core :as visearch]
            [visearch.example.cluster :as cluster]
            [visearch.example.crdt-redis :as crdt-redis]
            [visearch.example.faults :as faults]
            [visearch.example.options :as options]
            [visearch.example.redis :as redis]
            [visearch.example.riak :as riak]
            [visearch.example.store :as store]
            [visearch.workload :as workload]))

(defn- db
  "Keeps the cluster in the atom `running`. Jepsen calls a DB for every node; the
  first node's call acts for all."
  [store running]
  (reify db/DB
    (setup! [_ test node]
      (when (= node (first (:nodes test)))
        (reset! running (store/start! store (jepsen-store/path test)))))

    (teardown! [_ test node]
      (when (= node (first (:nodes test)))
        (cluster/stop! (first (reset-vals! running nil)))))))

(defrecord Client [store running session]
  client/Client
  (open! [this _test node] (assoc this :session (store/open store @running node)))
  (setup! [_ _test])
  (invoke! [_ _test op] (store/complete! session op))
  (teardown! [_ _test])
  (close! [_ _test] (store/close! session)))

(defn- nemesis [running]
  (reify nemesis/Nemesis
    (setup! [this _test] this)
    (invoke! [_ _test op] (faults/inject! @running op) op)
    (teardown! [_ _test])))

(defn- with-summary
  "Repeats the two levels at the end of the results, which Jepsen prints last."
  [composed]
  (reify checker/Checker
    (check [_ test history opts]
      (let [results (checker/check composed test history opts)]
        (assoc results :summary (-> (select-keys results [:paper :realtime])
                                    (update-vals #(select-keys % [:level :exact? :histories]))))))))

(defn store-test
  "A Jepsen test, from the options of `visearch.example.options`."
  [given]
  (let [{:keys [type faults] :as opts} (options/with-defaults given)
        store    (case (:store opts)
                   :redis      (redis/store opts)
                   :crdt-redis (crdt-redis/store opts)
                   :riak       (riak/store opts))
        running  (atom nil)
        ;; Without reuse most removals and increments would find nothing to act on.
        workload (workload/workload (assoc (select-keys opts [:type :bursts :seed :level])
                                           :reuse-fraction 0.5))
        realtime (visearch/checker {:type         type
                                    :level        (:realtime-level opts)
                                    :realtime?    true
                                    :independent? true})
        clients  (gen/stagger (/ (:rate opts)) (:generator workload))]
    (merge tests/noop-test
           (dissoc opts :store) ; Jepsen has its own use for that key.
           {:name      (->> [(:store opts) (:workload opts) (:reads opts) (:strategy opts)
                             (some->> (:r opts) (str "r"))]
                            (keep #(some-> % name))
                            (str/join "-"))
            :seed      (:seed workload)
            :ssh       {:dummy? true}
            :db        (db store running)
            :client    (->Client store running nil)
            :nemesis   (nemesis running)
            :generator (gen/time-limit
                        (:time-limit opts)
                        (if (seq faults)
                          (gen/shortest-any (gen/nemesis #(faults/round faults @running opts))
                                            clients)
                          clients))
            :checker   (with-summary
                         (checker/compose {:paper    (:checker workload)
                                           :realtime realtime
                                           ;; A run in which nothing succeeds proves nothing.
                                           :stats    (checker/stats)}))})))

(defn- check-options
  "Forgets Jepsen's default nodes, and reports options that do not go together."
  [parsed]
  (let [parsed (update-in parsed [:options :nodes] #(when (not= cli/default-nodes %) %))]
    (update parsed :errors concat (options/problems (:options parsed)))))

(defn -main [& args]
  (cli/run! (cli/single-test-cmd {:test-fn  store-test
                                  :opt-spec options/spec
                                  :opt-fn   check-options})
            args))
