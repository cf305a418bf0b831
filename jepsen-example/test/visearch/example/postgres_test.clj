(ns visearch.example.postgres-test
  "Drives a real PostgreSQL."
  (:require [clojure.test :refer [deftest is testing use-fixtures]]
            [visearch.core :as visearch]
            [visearch.example.harness :as harness]
            [visearch.example.postgres :as postgres]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]
            [visearch.example.store :as store])
  (:import (java.sql SQLException)
           (java.util Random)))

(def ^:private ^:dynamic *cluster* nil)

(defn- postgres [opts]
  (postgres/store (merge {:type :map, :isolation :serializable, :op-timeout-ms 20000} opts)))

(use-fixtures :once (fn [tests] (harness/with-cluster (postgres {}) #(binding [*cluster* %] (tests)))))

(defn- sql! [text]
  (with-open [conn (postgres/connect *cluster* 20000)]
    (let [statement (.createStatement conn)]
      (when (.execute statement text)
        (.next (.getResultSet statement))))))

(defn- empty-tables! []
  (sql! "TRUNCATE lists, registers"))

(defn- random-sessions
  "Five clients' transactions on a few keys, with distinct values."
  [write]
  (let [random (Random. 1)
        values (atom 0)
        step   #(if (.nextBoolean random) [:r (.nextInt random 6) nil] [write (.nextInt random 6) (swap! values inc)])
        txn    (fn [] {:type :invoke, :f :txn, :value (vec (repeatedly (inc (.nextInt random 4)) step))})]
    (vec (repeatedly 5 #(vec (repeatedly 25 txn))))))

(deftest each-level-keeps-its-promise
  (doseq [[isolation {:keys [promise]}] postgres/isolation-levels
          [type write]                  {:list :append, :map :w}]
    (testing [isolation type]
      (empty-tables!)
      (let [history (harness/run-phases! (postgres {:type type, :isolation isolation}) *cluster* [(random-sessions write)])
            result  (visearch/measure {:expect promise, :measure-ms 0} history)]
        (is (not (contains? (harness/outcomes history) :info)))
        (is (= [true type] ((juxt :valid? :type) result)) (pr-str (:summary result)))))))

(defn- overlapping
  "The history of two transactions that each read before either writes. They then commit in turn."
  [isolation & transactions]
  (empty-tables!)
  (let [conns  (vec (repeatedly 2 #(doto (postgres/connect *cluster* 20000)
                                     (.setTransactionIsolation (:jdbc (postgres/isolation-levels isolation)))
                                     (.setAutoCommit false))))
        reads  (mapv #(postgres/step! %1 :map (first %2)) conns transactions)
        finish (fn [process conn read [_ write :as steps]]
                 (with-open [conn conn]
                   (try (postgres/step! conn :map write)
                        (.commit conn)
                        {:process process, :type :ok, :f :txn, :value [read write]}
                        (catch SQLException _
                          {:process process, :type :fail, :f :txn, :value steps}))))]
    (into (vec (map-indexed #(hash-map :process %1, :type :invoke, :f :txn, :value %2) transactions))
          (map finish (range) conns reads transactions))))

(deftest each-level-allows-only-its-own-anomalies
  (doseq [[isolation no-lost-update? no-write-skew?] [[:read-committed false false]
                                                      [:repeatable-read true false]
                                                      [:serializable true true]]
          :let [valid? #(:valid? (visearch/measure {:expect %1} (apply overlapping isolation %2)))]]
    (testing isolation
      (is (= no-lost-update? (valid? :snapshot-isolation [[[:r 1 nil] [:w 1 1]] [[:r 1 nil] [:w 1 2]]])))
      (is (= no-write-skew? (valid? :serializable [[[:r 1 nil] [:w 2 1]] [[:r 2 nil] [:w 1 1]]]))))))

(defn- transact! [session steps]
  ((juxt :type :value) (store/complete! session {:f :txn, :value steps})))

(deftest a-connection-lost-before-the-commit-is-fail
  (empty-tables!)
  (let [session (store/open (postgres {}) *cluster* "n1")]
    (is (= [:ok [[:w 1 1]]] (transact! session [[:w 1 1]])))
    (sql! "SELECT count(pg_terminate_backend(pid, 20000)) FROM pg_stat_activity
           WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()")
    (is (= :fail (first (transact! session [[:w 1 2]]))))
    (is (= [:ok [[:r 1 1]]] (transact! session [[:r 1 nil]])))
    (store/close! session)))

(deftest a-connection-lost-in-the-commit-is-info
  (empty-tables!)
  (let [link    (proxy/start! (get-in *cluster* [:servers "n1" :port]))
        session (store/open (postgres {:op-timeout-ms 1000}) (assoc-in *cluster* [:servers "n1" :port] (:port link)) "n1")
        step!   postgres/step!
        cut?    (atom false)]
    ;; On a busy machine a step may time out first, which is :fail.
    (with-redefs [postgres/step! (fn [& arguments]
                                   (let [step (apply step! arguments)]
                                     (proxy/cut! link)
                                     (reset! cut? true)
                                     step))]
      (is (= :info (some (fn [_] (let [[type] (transact! session [[:w 1 1]])] (when @cut? type))) (range 20)))))
    (proxy/heal! link)
    (testing "since the commit can still happen"
      (server/await! "the late commit" #(sql! "SELECT FROM registers")))
    (store/close! session)
    (proxy/stop! link)))
