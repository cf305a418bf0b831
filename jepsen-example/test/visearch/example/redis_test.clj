(ns visearch.example.redis-test
  "Drives a real redis-server."
  (:require [clojure.java.io :as io]
            [clojure.test :refer [deftest is testing]]
            [visearch.core :as visearch]
            [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.crdt-redis :as crdt-redis]
            [visearch.example.faults :as faults]
            [visearch.example.harness :as harness :refer [call!]]
            [visearch.example.proxy :as proxy]
            [visearch.example.redis :as redis]
            [visearch.example.server :as server]
            [visearch.example.store :as store]
            [visearch.watch :as watch]
            [visearch.workload :as workload])
  (:import (clojure.lang ExceptionInfo)
           (java.lang ProcessHandle)
           (java.net Socket SocketException)))

(defn- redis [opts]
  (redis/store (merge {:binary "redis-server", :type :set, :reads :primary, :op-timeout-ms 20000}
                      opts)))

(defn- inject! [cluster f value]
  (faults/inject! cluster {:f f, :value value}))

(defn- flush-primary! [cluster]
  (conn/call-once! (cluster/port cluster redis/primary) ["FLUSHALL"]))

(defn- live-children []
  (filter #(.isAlive %) (iterator-seq (.iterator (.children (ProcessHandle/current))))))

(deftest the-primary-is-linearizable
  (harness/with-cluster (redis {})
    (fn [cluster]
      (inject! cluster :delay [2 50])
      (doseq [type [:set :map :priority-queue :fifo-queue]]
        (testing type
          (flush-primary! cluster)
          (let [history (harness/record! (redis {:type type}) cluster {:type type})]
            (is (= #{:ok} (harness/outcomes history)))
            (is (= :complete (harness/level type true history)))))))))

(deftest a-queue-that-every-client-drains-is-linearizable
  (let [store (redis {:type :fifo-queue})
        opts  {:type :fifo-queue, :seed 1, :bursts 40, :update-fraction 0.9}]
    (harness/with-cluster store
      (fn [cluster]
        (let [history (harness/run-phases! store cluster (mapcat #(vector % (repeat 5 (workload/final-reads opts %)))
                                                                 (workload/bursts opts)))
              result  (visearch/measure {:type :fifo-queue, :expect [:linearizable :eventual]} history)]
          (is (= #{:ok} (harness/outcomes history)))
          (is (= [true :holds []] ((juxt :valid? (comp :verdict :convergence) (comp :lost :messages)) result))
              (pr-str (:summary result))))))))

(deftest lagging-replicas-are-weak
  (doseq [[type reads] [[:set :replica] [:map :random] [:priority-queue :replica]]
          :let [store (redis {:type type, :reads reads})]]
    (testing [type reads]
      (harness/with-cluster store
        (fn [cluster]
          (inject! cluster :delay [200 400])
          (let [history (harness/record! store cluster {:type type})]
            (is (= #{:ok} (harness/outcomes history)))
            (is (= :weak (harness/level type false history)))
            (is (= :weak (harness/level type true history)))))))))

(deftest a-cut-holds-replication-until-it-heals
  (let [store (redis {:reads :replica})]
    (harness/with-cluster store
      (fn [cluster]
        (let [[cut-off linked] (map #(store/open store cluster %) ["n1" "n2"])
              sees?            #(= [0 [3 true]] (:value (call! % :contains [3 nil])))]
          (inject! cluster :cut [["n2" "n1"]])
          (is (= :ok (:type (call! cut-off :add 3))))
          (server/await! "the other replica" #(sees? linked))
          (is (not (sees? cut-off)))
          (inject! cluster :heal nil)
          (server/await! "the healed replica" #(sees? cut-off))
          (run! store/close! [cut-off linked]))))))

(deftest an-isolated-replica-outlasts-a-heal
  (let [store (redis {:reads :replica})]
    (harness/with-cluster store
      (fn [cluster]
        (let [[linked isolated] (map #(store/open store cluster %) ["n1" "n2"])
              size              #(second (:value (call! % :size nil)))]
          (inject! cluster :isolate "n3")
          (inject! cluster :heal nil)
          (call! linked :add 3)
          (server/await! "the other replica" #(= 1 (size linked)))
          (is (zero? (size isolated)))
          (run! store/close! [linked isolated]))))))

(deftest a-failover-loses-what-no-replica-has
  (let [store (redis {:type :fifo-queue})]
    (harness/with-cluster store
      (fn [cluster]
        (let [session (store/open store cluster "n1")]
          (inject! cluster :cut (keys (:links cluster)))
          (is (= :ok (:type (call! session :enqueue 1))))
          (inject! cluster :failover "n2")
          (call! session :enqueue 2)
          (is (= [0 [2]] (:value (call! session :drain nil))))
          (is (= [0 nil] (:value (call! session :dequeue nil))))
          (store/close! session))))))

(deftest a-watch-sees-a-failover-lose-a-write
  (let [store (redis {:type :list})]
    (harness/with-cluster store
      (fn [cluster]
        (with-open [watch (watch/start {:expect :strict-serializable})]
          (let [transact! (fn [step]
                            (run! #(watch/record! watch %)
                                  (harness/run-phases! store cluster [[[{:type :invoke, :f :txn, :value [step]}]]])))]
            (inject! cluster :cut (keys (:links cluster)))
            (run! transact! [[:append 1 1] [:r 1 nil]])
            (is (nil? (watch/violation watch 200)))
            (inject! cluster :failover "n2")
            (transact! [:r 1 nil])
            (is (false? (:valid? (watch/violation watch 60000))))))))))

(deftest a-transaction-runs-whole-or-not-at-all
  (let [store (redis {:type :list})]
    (harness/with-cluster store
      (fn [cluster]
        (let [session   (store/open store cluster "n1")
              transact! #((juxt :type :value) (store/complete! session {:f :txn, :value %}))
              configure #(conn/call-once! (cluster/port cluster "n1") ["CONFIG" "SET" "min-replicas-to-write" %])]
          (is (= [:ok [[:r 1 []] [:append 1 5] [:r 1 [5]]]] (transact! [[:r 1 nil] [:append 1 5] [:r 1 nil]])))
          (configure 9)
          (is (= :fail (first (transact! [[:append 1 6]]))))
          (configure 0)
          (is (= [:ok [[:r 1 [5]]]] (transact! [[:r 1 nil]])))
          (store/close! session))))))

(deftest a-time-out-is-info
  (let [store (redis {:op-timeout-ms 500})]
    (harness/with-cluster store
      (fn [cluster]
        (let [link    (proxy/start! (cluster/port cluster "n1"))
              session (store/open store (assoc-in cluster [:servers "n1" :port] (:port link)) "n1")
              reader  (store/open (redis {}) cluster "n1")]
          (proxy/cut! link)
          (is (= {:type :info, :f :add, :value [0 3], :error :timeout} (call! session :add 3)))
          (proxy/heal! link)
          (testing "since the update can still happen"
            (server/await! "the late update" #(= [0 1] (:value (call! reader :size nil)))))
          (testing "and its reply, 1, does not answer the next call"
            (let [completion (first (remove (comp #{:info} :type)
                                            (repeatedly 20 #(call! session :contains [4 nil]))))]
              (is (= [0 [4 false]] (:value completion)))))
          (run! store/close! [session reader])
          (proxy/stop! link))))))

(deftest time-outs-leave-the-primary-linearizable
  (let [store (redis {:op-timeout-ms 100})]
    (harness/with-cluster store
      (fn [cluster]
        (inject! cluster :pause ["n1" 1500])
        (let [history (harness/record! store cluster {:type :set, :bursts 30})]
          (is (contains? (harness/outcomes history) :info))
          (is (= :complete (harness/level :set true history))))))))

(deftest an-error-reply-is-fail
  (harness/with-cluster (redis {})
    (fn [cluster]
      (conn/call-once! (cluster/port cluster "n1") ["SET" 0 "not a set"])
      (let [session              (store/open (redis {}) cluster "n1")
            {:keys [type error]} (call! session :add 3)]
        (is (= :fail type))
        (is (re-find #"WRONGTYPE" error))
        (store/close! session)))))

(deftest servers-never-outlive-a-test
  (testing "that throws"
    (is (thrown? ArithmeticException
                 (harness/with-cluster (redis {})
                   (fn [_]
                     (is (= 3 (count (live-children))))
                     (throw (ArithmeticException.))))))
    (is (empty? (live-children))))
  (testing "whose set-up fails half way"
    (is (thrown-with-msg? ExceptionInfo #"Is it CRDT-Redis\?"
                          (harness/with-cluster (crdt-redis/store {:binary "redis-server"})
                            identity)))
    (is (empty? (live-children))))
  (testing "whose binary is missing"
    (is (thrown-with-msg? ExceptionInfo #"Could not start no-such-server"
                          (harness/with-cluster (redis {:binary "no-such-server"}) identity)))))

(deftest a-server-dies-with-a-killed-jvm
  (harness/with-temp-dir
    (fn [dir]
      (let [code   `(do (require 'visearch.example.cluster)
                        (prn (:port (cluster/start-server! "redis-server" ~(str dir))))
                        (read-line))
            jvm    (.start (ProcessBuilder. [(str (System/getProperty "java.home") "/bin/java")
                                             "-cp" (System/getProperty "java.class.path")
                                             "clojure.main" "-e" (pr-str code)]))
            port   (parse-long (.readLine (io/reader (.getInputStream jvm))))]
        (with-open [socket (Socket. proxy/host (int port))]
          (.setSoTimeout socket 30000)
          (.waitFor (.destroyForcibly jvm))
          (is (= -1 (try (.read (.getInputStream socket))
                         (catch SocketException _ -1)))))))))
