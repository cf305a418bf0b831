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
            [jepsen.tests.cycle.append :as append]
            [jepsen.tests.cycle.wr :as wr]
            [visearch.core :as visearch]
            [visearch.example.cluster :as cluster]
            [visearch.example.crdt-redis :as crdt-redis]
            [visearch.example.faults :as faults]
            [visearch.example.options :as options]
            [visearch.example.postgres :as postgres]
            [visearch.example.redis :as redis]
            [visearch.example.riak :as riak]
            [visearch.example.store :as store]
            [visearch.watch :as watch]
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
  "Repeats the main findings at the end of the results, which Jepsen prints last."
  [composed]
  (reify checker/Checker
    (check [_ test history opts]
      (let [results (checker/check composed test history opts)]
        (assoc results :summary (update-vals (select-keys results [:paper :realtime :claim]) :summary))))))

(defn- transactions
  "The transactions of one of Elle's workloads, and at the end a read of every key."
  [workload {:keys [wrap bursts] :as opts}]
  (let [used  (atom (sorted-set))
        note! (fn [op] (swap! used into (map second (:value op))) op)
        txns  (case workload
                :list-append (append/gen {})
                :rw-register (wr/gen {}))]
    {:generator (gen/phases
                 (wrap (gen/clients (gen/limit bursts (gen/map note! txns))))
                 (workload/ending opts #(for [k @used] {:f :txn, :value [[:r k nil]]})))}))

(defn- under-faults
  "Paces the clients, and runs the nemesis for as long as they last."
  [{:keys [faults rate time-limit] :as opts} running clients]
  (let [clients (gen/stagger (/ rate) clients)
        round   #(faults/round faults @running opts)]
    (gen/time-limit time-limit
                    (if (seq faults)
                      (gen/shortest-any
                       (gen/nemesis [(delay (concat (round) (faults/lasting faults @running))) round])
                       clients)
                      clients))))

(defn- checkers [{:keys [type level realtime-level expect]}]
  (let [checker #(visearch/checker (assoc % :type type, :measure-ms 60000))]
    ;; A run in which nothing succeeds proves nothing.
    (cond-> {:stats (checker/stats)}
      level          (assoc :paper (checker {:level level, :claims? false}))
      realtime-level (assoc :realtime (checker {:level realtime-level, :claims? false
                                                :realtime? true, :staleness? true}))
      expect         (assoc :claim (checker {:expect expect})))))

(defn store-test
  "A Jepsen test, from the options of `visearch.example.options`."
  [given]
  (let [opts     (options/with-defaults given)
        store    (case (:store opts)
                   :redis      (redis/store opts)
                   :crdt-redis (crdt-redis/store opts)
                   :postgres   (postgres/store opts)
                   :riak       (riak/store opts))
        running  (atom nil)
        shape    (assoc (select-keys opts [:type :bursts :seed :settle-ms])
                        :wrap           (partial under-faults opts running)
                        :heal           (when (seq (:faults opts)) {:type :info, :f :heal})
                        :final-reads?   true
                        ;; Without reuse most removals and increments would find nothing to act on.
                        :reuse-fraction 0.5)
        workload (if (options/transactions? opts)
                   (transactions (:workload opts) shape)
                   (workload/workload shape))]
    (merge tests/noop-test
           (dissoc opts :store) ; Jepsen has its own use for that key.
           (cond-> (select-keys workload [:generator :seed])
             (:watch opts) (update :generator #(watch/until-violated (select-keys opts [:expect :type]) %)))
           {:name    (->> [(:store opts) (:workload opts) (:reads opts) (:strategy opts) (:isolation opts)
                           (some->> (:r opts) (str "r"))]
                          (keep #(some-> % name))
                          (str/join "-"))
            :ssh     {:dummy? true}
            :db      (db store running)
            :client  (->Client store running nil)
            :nemesis (nemesis running)
            :checker (with-summary (checker/compose (checkers opts)))})))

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
